from chanemu.cli.main import main

main()

"""What the user describes: the scene, how its nodes move, and the commands that change it."""

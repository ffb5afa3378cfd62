"""The USRP loop's settings, and what the devices can do."""

from inventory.cli import run

run()

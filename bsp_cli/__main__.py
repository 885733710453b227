from bsp_cli.cli import main

main()

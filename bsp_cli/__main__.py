from bsp_cli.commands import main

main()

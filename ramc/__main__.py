from ramc.cli import main

main()

from rerail.cli import main

main()

from trueness.cli import main

main()

from fairoracle.cli import main

main()

from slicewise.cli.app import main

main()

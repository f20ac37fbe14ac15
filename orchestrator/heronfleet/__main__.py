from heronfleet._cli import main

main()

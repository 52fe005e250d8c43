from omqa.cli import main

main()

from rulepack.cli import main

main()

import gc


def main() -> None:
    """Imports and plans are many small objects that live to the end, so the garbage collector may rest."""
    gc.set_threshold(50_000)
    from rulepack import cli

    cli.main()


if __name__ == "__main__":
    main()

"""`python -m stlf_pipeline` is `kedro run`."""

import sys

from stlf_pipeline import environment  # noqa: F401


def main() -> None:
    from kedro.framework.project import configure_project

    from stlf_pipeline.commands.run import run_command

    configure_project("stlf_pipeline")
    run_command().main(sys.argv[1:], prog_name="python -m stlf_pipeline")


if __name__ == "__main__":
    main()

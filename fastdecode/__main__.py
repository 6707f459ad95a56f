"""`python -m fastdecode` is the `fastdecode` command."""

from fastdecode.cli import main

if __name__ == "__main__":
    raise SystemExit(main())

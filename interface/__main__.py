"""`python -m zderive` is the command line."""

from zderive.cli.main import main

raise SystemExit(main())

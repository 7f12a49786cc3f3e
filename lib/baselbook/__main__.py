from baselbook.cli import main

raise SystemExit(main())

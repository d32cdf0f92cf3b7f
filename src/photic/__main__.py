from photic.cli import main

raise SystemExit(main())

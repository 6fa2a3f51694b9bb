from scalpwaves.cli import main

raise SystemExit(main())

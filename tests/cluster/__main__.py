import sys

from tests.cluster.failover import main

sys.exit(main())

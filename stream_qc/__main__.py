from stream_qc.cli.app import main

main()

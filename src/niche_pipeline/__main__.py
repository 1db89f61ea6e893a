from niche_pipeline.cli import main

main()

"""What runs in Snakemake's own process: deciding what is out of date, and speaking to the user."""

# Snakemake's `code` trigger goes by a script's date, so a reinstall would repeat all work. In its place, each
# rule's params hold a digest of its script and of the modules that the script imports.
rerun-triggers: [mtime, params, input, software-env]

# Solving an integer program to choose the next jobs takes longer than most of the jobs do.
scheduler: greedy

# Repeat the jobs that an interrupted run left unfinished.
rerun-incomplete: true

# An input whose date alone has changed starts no job. By default that holds only for files of up to 1 MB.
max-checksum-file-size: 2000000000

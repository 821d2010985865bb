collect_ignore = ["plugins", "sentinels.py", "generate.py"]  # each runs in a process of its own

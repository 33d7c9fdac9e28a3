"""Arguments in, exit status out. A command imports the mathematics only when it runs."""

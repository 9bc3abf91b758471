# The examples, project templates and tests of each release pass against today's crates.
python3 .ci/releases/check.py

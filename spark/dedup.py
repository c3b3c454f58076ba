"""For `spark-submit`, which takes a file: the same as `python -m flyhash_rs.spark`."""

from flyhash_rs.spark.__main__ import main

if __name__ == "__main__":
    main()

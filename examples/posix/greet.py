import sys

print(f"{len(sys.argv) - 1} arguments: {sys.argv[1:]}")

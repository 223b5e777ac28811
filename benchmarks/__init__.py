"""Speed and memory, each figure against its target: `python -m benchmarks [NAME...] [--cases DIR]`.

A benchmark is a file in this folder with a function `run(bench)` that yields `Figure`s.
"""

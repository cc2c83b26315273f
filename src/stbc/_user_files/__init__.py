"""Running a user's Python file, with the modules beside it.

- The file gets the modules and packages that lie beside it, also from inside a method. `a/det.py`
  and `b/det.py` each get their own `helper.py`, even if the program has another `helper`.
- If the file is loaded again, it runs again. The files beside it run again if any of them was
  edited. Detectors that were built earlier keep the old code.
- If the program has also imported one of those files, both use the same module until an edit.
- Numba's `@njit(cache=True)` works. Its cache is separate from that of a plain `import`.
- The modules beside the file have their plain names only while it runs, and in `__init__`. So that
  is where it can load a pickled model, or import a module whose name it computes.
- Python shares `sys.path` between all files. If the file adds a folder to it, that folder should
  lie inside its own, and it should import from there at its top.
"""

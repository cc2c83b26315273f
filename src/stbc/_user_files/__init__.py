"""Running a user's Python file, with the modules beside it.

- Imports a module or a package that lies beside it: It gets that one, also from inside a method.
  `a/det.py` and `b/det.py` each get their own `helper.py`, even if your program has another module
  named `helper`.
- Is loaded again in the same program: It runs again. The files beside it run again if you have
  edited any of the files. Detectors that you built earlier keep the old code.
- Imports a file that your program has also imported: Both use the same module, until you edit one
  of the files beside it.
- Uses Numba's `@njit(cache=True)`: It works. The cache is separate from that of a plain `import` of
  the file.
- Loads a pickled model, or computes the name of a module to import: Do this at the top of the file
  or in `__init__`. The modules beside it have their plain names only then.
- Adds a folder to `sys.path`: Python shares that path between all files. Import from such a folder
  at the top of the file, and keep the folder inside that of the file.
"""

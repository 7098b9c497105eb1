"""What the compiled code needs of Numba and LLVM. Nothing here knows of linear programs.

| module       | what it does                                                         |
|--------------|----------------------------------------------------------------------|
| `decorators` | compiles a function; start here                                      |
| `structs`    | shares objects with compiled code, and calls functions by address    |
| `members`    | gives a compiled type attributes and methods                         |
| `rewriting`  | copies a step and its helpers with their syntax changed              |
| `private`    | holds every use of Numba's private names                             |
| `host`       | finds the width of this processor's vectors                          |
| `simd`       | defines a type that compiles to vector instructions                  |
| `sums`       | adds up products in an order that is the same on every processor     |
| `bits`       | reads a float as an integer, and back                                |
| `subnormals` | makes the processor flush subnormal numbers to zero                  |
| `foreign`    | calls the C library FLINT                                            |

These see to it that nothing is compiled twice. docs/internals/compiling.md follows a kernel through
them.

| module       | what it does                                                         |
|--------------|----------------------------------------------------------------------|
| `kernels`    | names one compiled version of a function, and loads or builds it     |
| `signatures` | reads its types from the function's annotations                      |
| `sources`    | digests the source on which it depends                               |
| `frozen`     | digests the values that Numba freezes into a step                    |
| `cache`      | keeps its file, in one of several folders                            |
| `supply`     | gets it if it is missing, and others that will be needed             |
| `claims`     | decides who compiles it                                              |
| `idle_cores` | compiles it in a child process                                       |
| `activity`   | tells a progress display how far all that has got                    |

Three more keep a user's compiled function to the meaning that it has in Python. `checked_syntax`
rewrites it to use `checked_operations`, and `unassigned` guards its variables.

Several modules define *intrinsics*. Numba calls such a function while it compiles, with the types
of the arguments. It returns a signature, and a function, usually called `lower`, that emits LLVM
instructions. So an intrinsic can be called only from compiled code, and without its `_context`.
"""

"""The store: the results of a sweep as plain Zarr 3, which a kill at any moment cannot spoil.

docs/reference/store.md has the promises, and docs/internals/store-format.md the format. The modules
use these words:

- A *cell* is one combination of the keys' values. It is known by its *flat index*, which is its
  position in the grid in row-major order. It is *pending* until a status has been stored for it.
- A *chunk* is a run of consecutive cells. Each variable has one *object* for a chunk, which is a
  file or its like on S3. The *key* of an object is its path within the store.
- The *manifest* is what a store says about itself, such as its grid, its variables and its task. It
  is kept in *documents*, which are Zarr's JSON files. The *root* document holds all the others.
- A *generation* is one complete set of a store's chunks. To change its grid or its variables, a
  writer makes the next generation beside the current one, and *commits* it by replacing the root.
- A *claim* is the sole right to write. It rests on a file lock, or where there are no such locks on
  a *lease*, which is an object that the writer must keep renewing.
- A *region* is the grid of one spec that has been run into the store. The store's grid may hold
  combinations that lie in no region. Those cells are not *asked* for, and are not computed.
- Cells that differ only in keys on which they do not depend are *copies* of each other. The first
  of them is the *original*. Only that one is computed, and the others are filled in from it.
- A cell is *due* if the present run has to store a result for it.
- A cell is *outdated* if an earlier version of the kernels computed it, and a *correction* has
  since been published that may concern it.

A run takes a `claim.Claim`, makes a `plan.Plan`, applies that to give the store its shape, and then
hands its results to a `writer.Writer`. Each group of modules below builds on those before it:

    bytes        location        objects in a folder or under a URL
                 codec           the bytes of a chunk
                 chunking        which cells make a chunk
    grids        alignment       which cell of one grid is which cell of another
                 union           the grid that holds the cells of two
                 regions         which cells have been asked for
                 labels          the name of a cell in a message
    description  manifest        what a store is, and which stores may be joined
                 schema          the documents of a manifest
    reading      arrays          `Store`, which reads and writes the chunks of one generation
                 opening         from a path to a `Store`
                 aligned_reader  a store's cells, by the indices of another grid
    writing      generations     changing a store's shape in one step
                 holder, lease   which process is writing, and the lease
                 claim           the sole right to write
                 writer          gathering results into chunks
    planning     misread         which files the first release read wrongly
                 outdated        which cells are outdated
                 corrections     what earlier kernels got wrong
                 due, plan       what a run will compute, and what it will do to the store
    for users    dataset         `sweep.load`
                 fingerprint     a digest that changes whenever the contents do
                 census          `sweep.status`
                 merging         `sweep.merge`
                 verification    `sweep.verify`
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)

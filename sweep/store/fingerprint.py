"""A digest of all that can be read from a store, by which a result derived from it can be kept.

It comes from the objects themselves, and not from their dates or from a counter that writers keep.
So it also notices damage, a copy made over the store, and the writes of any release or other tool.
"""

from hashlib import sha256

from sweep.store import schema
from sweep.store.arrays import concurrently
from sweep.store.location import Address, Location
from sweep.store.opening import open_store


def fingerprint(store: Address) -> str:
    """Return a digest of a store's description, coordinates, chunks and files.

    A local store is read in full, but not decoded. On S3 the listing has a tag for each object, so
    no chunk is fetched. The lock and whatever else the user keeps in the store are left out.
    """
    location = Location(store)
    manifest = open_store(location).manifest
    tags: dict[str, str | None] = dict.fromkeys([schema.ROOT, schema.BACKUP])
    for folder in concurrently(location.tags, [*schema.arrays(manifest), schema.FILES]):
        tags |= folder

    def describe(key: str) -> tuple[str, str | None]:
        if tags[key] or (data := location.read(key)) is None:
            return key, tags[key]
        return key, sha256(data).hexdigest()

    # The objects are described by their full keys, so that two that change places are noticed.
    return sha256(repr(concurrently(describe, sorted(tags))).encode()).hexdigest()

from .census import Census as Census
from .census import status as status
from .dataset import held_files as held_files
from .dataset import load as load
from .merging import merge as merge
from .verification import Verification as Verification
from .verification import verify as verify

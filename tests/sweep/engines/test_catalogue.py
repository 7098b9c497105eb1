import ast
import pickle
from pathlib import Path

import sweep
from sweep.compiler.cache import FILE_NAME
from sweep.engines.catalogue import all_kernels


def test_it_holds_every_kernel_of_the_source():
    package = Path(sweep.__file__).parent
    decorated = {
        ".".join([*file.relative_to(package.parent).with_suffix("").parts, node.name])
        for file in package.rglob("*.py")
        for node in ast.parse(file.read_bytes()).body
        for decorator in getattr(node, "decorator_list", [])
        if ast.unparse(decorator).partition("(")[0] in ("kernel", "shared_kernel", "entry")
    }
    steps = {"sweep.algorithms.mehrotra.step.long", "sweep.algorithms.affine.follow"}
    assert len(decorated) > 30
    assert decorated | steps <= {kernel.name for kernel in all_kernels()}


def test_each_kernel_has_a_file_of_its_own_and_can_be_sent_to_a_child():
    kernels = all_kernels()
    assert len({kernel.file for kernel in kernels}) == len(kernels)
    for kernel in kernels:
        assert FILE_NAME.fullmatch(kernel.file)["sources"] != "None", kernel.name
        assert pickle.loads(pickle.dumps(kernel)).file == kernel.file

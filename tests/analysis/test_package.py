import pkgutil

import analysis


def test_no_submodule_can_hide_a_public_name():
    submodules = {module.name for module in pkgutil.iter_modules(analysis.__path__)}
    assert not submodules & set(analysis.__all__)
    assert all(callable(getattr(analysis, name)) for name in analysis.__all__)

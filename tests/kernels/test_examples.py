"""The worked values in the public kernels' docstrings."""

import doctest

import pytest

from photic import kernels


@pytest.mark.parametrize("name", kernels.__all__)
def test_a_public_kernel_gives_its_worked_value(name):
    (examples,) = doctest.DocTestFinder().find(getattr(kernels, name))
    failed, attempted = doctest.DocTestRunner().run(examples)
    assert attempted and not failed

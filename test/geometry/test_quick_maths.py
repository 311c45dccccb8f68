import numpy as np

from ellipsoid_cbf._kernel import kernel
from ellipsoid_cbf.geometry._quick_maths import cos_sin, cube_root


def test_cosine_and_sine_are_those_of_the_library():
    angles, compiled = np.r_[np.linspace(-4.0, 4.0, 8001), 1e-300, 0.7, np.nextafter(0.7, 0.0)], kernel(cos_sin)
    found = np.array([compiled(angle) for angle in angles])
    assert np.abs(found - np.column_stack([np.cos(angles), np.sin(angles)])).max() < 1e-15
    assert compiled(0.0) == (1.0, 0.0) and np.isnan(compiled(np.nan)).all()


def test_cube_root_is_good_to_twelve_digits():
    rng, compiled = np.random.default_rng(0), kernel(cube_root)
    values = 10.0 ** rng.uniform(-99.0, 99.0, 20_000) * rng.choice([-1.0, 1.0], 20_000)
    assert np.abs([compiled(value) for value in values] / np.cbrt(values) - 1.0).max() < 1e-12
    assert compiled(0.0) == 0.0 and 0.0 <= compiled(5e-324) < 1e-100 and np.isnan(compiled(np.nan))

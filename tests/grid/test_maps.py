import io

import numpy as np
import pytest
from matplotlib.figure import Figure

import bayes_tghar as bt


def draw(grid, names=None, count=6, **where):
    axes = grid.plot(names, ax=Figure().subplots(1, count), **where).ravel()
    axes[0].figure.savefig(io.BytesIO(), dpi=20)
    return axes


def test_the_papers_six_maps_are_blank_beyond_a_cells_order(grid):
    axes, params = draw(grid), grid.params
    assert [ax.get_title("left") for ax in axes] == ["ξ (m s-1)", "ω (m s-1)", "g", "h", "φ[1]", "φ[2]"]
    np.testing.assert_array_equal(axes[2].collections[0].get_array(), params["g"])
    np.testing.assert_array_equal(np.ma.getmaskarray(axes[5].collections[0].get_array()), params["order"] < 2)


def test_east_is_to_the_right_and_other_dimensions_are_chosen_by_label(field):
    members = field.expand_dims(member=["a", "b"]) + np.array([0, 100])[:, None, None, None]
    grid = bt.fit_many(members.transpose("lon", "lat", "member", "time"), order=0)
    for where, member in ({}, "a"), ({"member": "b"}, "b"):
        (ax,) = draw(grid, "xi", 1, **where)
        np.testing.assert_array_equal(ax.collections[0].get_array(), grid.params["xi"].sel(member=member).T)
        assert (ax.get_xlabel(), ax.get_xlim(), ax.figure.get_suptitle()) == ("lon", (0.5, 4.5), f"member {member}")


def test_a_curved_grid_is_drawn_at_its_longitudes(field):
    plain = field.rename(lat="y", lon="x")
    curved = plain.assign_coords(lon=10 + plain.x + 0.1 * plain.y, lat=plain.y + 0.1 * plain.x)
    (ax,) = draw(bt.fit_many(curved, order=0), "g", 1)
    assert 15 < np.mean(ax.get_xlim()) < 20


def test_stations_are_dots_at_their_places_or_by_name(field):
    table = field[:, 0].to_pandas().set_axis(["a", "b", "$c", "d"], axis=1)
    (ax,) = draw(bt.fit_many(table, order=0), "g", 1)
    assert [label.get_text() for label in ax.get_xticklabels()] == ["a", "b", r"\$c", "d"]
    placed = (
        field[:, 0].rename(lon="station").assign_coords(lon=("station", [3, 1, 2, 5]), lat=("station", [1, 2, 4, 3]))
    )
    (ax,) = draw(bt.fit_many(placed, order=0), "g", 1)
    assert ax.collections[1].get_offsets().tolist() == [[3, 1], [1, 2], [2, 4], [5, 3]]


def test_a_single_row_of_cells_is_drawn_along_its_length(field):
    grid = bt.fit_many(field[:, :1], order=0)
    (ax,) = draw(grid, "g", 1)
    np.testing.assert_array_equal(ax.lines[0].get_xydata().T, [field.lon, grid.params["g"][0]])


def test_uncertainty_and_order_can_be_mapped(posterior):
    axes = draw(posterior, ["g_sd", "phi_sd[1]", "order"], 3)
    assert [ax.get_title("left") for ax in axes] == ["sd of g", "sd of φ[1]", "order"]


@pytest.mark.parametrize(
    ("options", "message"), [({"names": "phi"}, r"phi\[1\]"), ({"lat": 7}, "no lat 7"), ({"member": 1}, "dimensions")]
)
def test_what_cannot_be_drawn_is_refused(grid, options, message):
    with pytest.raises(bt.InputError, match=message):
        grid.plot(**options)

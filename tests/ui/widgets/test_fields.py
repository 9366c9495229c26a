import pytest
from hypothesis import given
from hypothesis.strategies import decimals
from streamlit.runtime.forward_msg_queue import ForwardMsgQueue
from streamlit.testing.v1 import AppTest

from horsefly_geo.model.errors import InputError
from horsefly_geo.ui.widgets.fields import read_number


def page():
    import streamlit as st

    from horsefly_geo.ui.widgets.fields import bind

    applied = st.session_state.setdefault("applied", [1])
    binding = bind("count", applied[-1], applied.append)
    if st.session_state.get("callbacks are lost"):
        del binding["on_change"]
    st.slider("Count", 0, 9, applied[-1], **binding)


def test_a_change_is_applied_once_even_if_its_callback_is_lost():
    app = AppTest.from_function(page, default_timeout=120).run()
    app.slider[0].set_value(2).run()
    app.session_state["callbacks are lost"] = True
    app.run().slider[0].set_value(3).run()
    assert app.run().session_state["applied"] == [1, 2, 3]


def test_a_value_changed_elsewhere_is_shown_and_not_set_back():
    app = AppTest.from_function(page, default_timeout=120).run()
    app.session_state["applied"].append(7)
    assert app.run().run().slider[0].value == 7
    assert app.session_state["applied"] == [1, 7]


@pytest.mark.parametrize(
    ("text", "number"),
    {
        "0,6": 0.6, " 32,50 ": 32.5, "0,004": 0.004, "1.609": 1.609, "1,234.5": 1234.5,
        "1.234,5": 1234.5, "1 234,5": 1234.5, "12 000": 12_000, "1.000.000": 1e6, ",5": 0.5,
        "1'500": 1500, "−2": -2, "1e3": 1000,
    }.items(),
)  # fmt: skip
def test_a_number_is_read_as_people_type_it(text, number):
    assert read_number(text) == number


@pytest.mark.parametrize(
    "text", ["3,000", "3.000", "1,250", "", "1,2,3", "1.2.3", "12 kg", "nan", "1e999", "1_0", "1 2"]
)
def test_a_number_with_two_readings_or_none_is_refused(text):
    with pytest.raises(InputError, match="Type"):
        read_number(text)


@given(decimals(0, 10**6, places=2))
def test_a_decimal_comma_means_what_a_point_does(amount):
    assert read_number(str(amount).replace(".", ",")) == read_number(str(amount)) == float(amount)


def following():
    from types import SimpleNamespace

    import streamlit as st

    from horsefly_geo.ui.widgets.progress import follow, watch

    follow(
        SimpleNamespace(
            revision=0, running=True, message="", fraction=0, stopped=False, stop=print
        ),
        "Job",
    )
    watch(lambda: False)
    st.write("Below")


def test_a_page_has_no_gap_where_streamlit_drops_what_a_fragment_drew(monkeypatch):
    """A gap is the blank page. It opens when a fragment runs before its first output was sent."""
    messages = []
    monkeypatch.setattr(ForwardMsgQueue, "_before_enqueue_msg", messages.append)
    assert not AppTest.from_function(following, default_timeout=120).run().exception
    deltas = [one for one in messages if one.HasField("delta")]
    left = {tuple(one.metadata.delta_path) for one in deltas if not one.delta.fragment_id}
    assert len(left) < len(deltas)
    assert all((*parent, place - 1) in left for *parent, place in left if place)

"""The dashboard: ``horsefly app``, or ``streamlit run app.py`` in a checkout."""

from horsefly_geo.ui.shell import run_app

run_app()

"""The Streamlit app. Start it with `trueness app`, which sets Streamlit's options."""

__all__: list[str] = []

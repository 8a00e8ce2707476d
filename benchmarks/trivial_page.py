"""The least that a Streamlit page can do: the yardstick for the dashboard's speed."""

import streamlit as st

st.title("Ticked" if st.checkbox("Tick") else "Not ticked")

"""The compiled simulator. Start reading at `loop.py`; `state.py` names all that it works on."""

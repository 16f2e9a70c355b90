"""The compiled counterpart of `Model.state` and of a `State`, around the flash of each kind of model.

It calls that flash by its address, so it runs only compiled, whatever MASSIEU_INTERPRET says.
"""

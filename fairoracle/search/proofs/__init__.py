"""Stages that settle an instance: branch and bound, listing, and integer programs."""

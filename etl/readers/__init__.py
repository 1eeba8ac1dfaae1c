"""Turns files, however they were saved, into typed rows."""

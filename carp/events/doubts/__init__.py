"""Checks of a finished reading. Each may warn or ask, and none chooses another reading.

A check is a function from a `Case` to a `Doubt`. A question lists the ways in which the table
might be read, with the conventional one first. Each way is tried before it is offered.
"""

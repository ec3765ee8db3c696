"""Checks of the roles that a table's columns were given. Each may warn or ask; none changes them.

A check takes a `Layout`, which is a table with its columns' roles. It returns a `Question`, the
text of a warning, or None. A question lists the ways in which the table might be read, with the
conventional one first. Each way is tried before it is offered.
"""

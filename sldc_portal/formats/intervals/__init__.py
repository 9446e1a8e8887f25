"""Tables of figures by time block, whatever the figures mean.

`tables.read_tables` finds each table's header, title and time axis, and gives its figures as
traces: one per column and party. A reader picks traces by their headings, settles their unit
with `units.unit_of`, and turns them into days with `days.to_days`.
"""

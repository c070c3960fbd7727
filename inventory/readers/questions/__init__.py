"""What was read, looked at again: could a column, a unit or a blank mean something else?"""

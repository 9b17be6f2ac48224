from ._decoding import decode_text as decode_text
from ._names import find_column as find_column
from ._reading import read_table as read_table
from ._writing import write_table as write_table

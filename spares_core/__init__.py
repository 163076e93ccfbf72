"""Models of repairable spare parts: the arithmetic behind the book *Repairable Spare Parts*.

Import the model you need, as in ``from spares_core import metric``. A name is public when its
module lists it in ``__all__``; a module whose name begins with an underscore is private.
"""

"""The optimal synthesis of Delopoulos and Kollias, as a file carries it (spec/optimal-synthesis.md).

Their synthesis is a matrix from the subband values around a block to its samples. The bank's own synthesis loses
nothing, so that matrix can be written as the bank's followed by a filter with its own taps for each place in a block.
Those taps are near zero, so they are cheap to store, and they serve a tree or a switched bank as well as one level.
"""

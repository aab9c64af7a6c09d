"""Anneal over setups, with exact lot sizes for each choice of them.

Once the setups are fixed, lot sizing and lot sequencing are the same linear problem: a flow with gains from machines'
hours through stock to demand. A dual simplex on that network prices a change of setups in a few pivots, and gives up as
soon as its bound shows that the change would be refused (Meyr's dual reoptimisation).
"""

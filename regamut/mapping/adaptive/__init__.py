"""Our own reducer. Start at `reducer`.

Farbman 2008
    Z. Farbman, R. Fattal, D. Lischinski and R. Szeliski, "Edge-Preserving Decompositions for
    Multi-Scale Tone and Detail Manipulation", ACM Transactions on Graphics 27(3), 2008.
    doi:10.1145/1360612.1360666
Kopf 2007
    J. Kopf, M. F. Cohen, D. Lischinski and M. Uyttendaele, "Joint Bilateral Upsampling", ACM
    Transactions on Graphics 26(3), 2007. doi:10.1145/1276377.1276497
"""

"""Twenty-four textbook problems, in a spelling that zderive, SymPy and Lcapy all read."""

from typing import Literal, NamedTuple


class Problem(NamedTuple):
    """A hold equivalent of a plant, an inverse z-transform, or the gain range of a polynomial."""

    kind: Literal["hold", "inverse", "range"]
    text: str
    delay: str = "0"
    period: str = "T"


PROBLEMS = [
    Problem("hold", "a/(s+a)"),
    Problem("hold", "1/s**2"),
    Problem("hold", "K/(s*(s+a))"),
    Problem("hold", "1/((s+a)*(s+b))"),
    Problem("hold", "1/(s*(s+1)**2)"),
    Problem("hold", "(s+c)/((s+a)**2+b**2)"),
    Problem("hold", "wn**2/(s**2+2*zeta*wn*s+wn**2)"),
    Problem("hold", "1/(s**3+2*s**2+2*s+1)"),
    Problem("hold", "1/((s+a)*(s+b)*(s+c))"),
    Problem("hold", "1/(s+a)**4"),
    Problem("hold", "10*(s+1)/(s**2*(s+10))"),
    Problem("hold", "1/((s+1)*(s+2)*(s+3)*(s+4)*(s+5)*(s+6))"),
    Problem("hold", "1/(s**3+2*s+1)"),
    Problem("hold", "1/(s+1)", delay="3/2", period="1"),
    Problem("inverse", "z*(z+1)/((z-1)*(z-1/2)**3)"),
    Problem("inverse", "z*(z+1)/((z-1)*(z**2-z+1/2))"),
    Problem("inverse", "z/((z-a)*(z-b)**2)"),
    Problem("inverse", "(z+2)/(z**2*(z-1)*(z-1/2))"),
    Problem("inverse", "z**2/(z**2-z+1/2)**2"),
    Problem("inverse", "z*exp(-a*T)*sin(b*T)/(z**2-2*z*exp(-a*T)*cos(b*T)+exp(-2*a*T))"),
    Problem("range", "(z-1)*(z-exp(-1))+K*(exp(-1)*z+1-2*exp(-1))"),
    Problem("range", "z*(z-1)*(z-1/2)+K*(z+1/2)"),
    Problem("range", "z*(z-1)*(z-1/2)*(z-1/5)+K*(z+3/10)"),
    Problem("range", "z*(z-1)*(z-4/5)*(z**2-z+1/2)+K*(z+1/2)*(z-1/5)"),
]

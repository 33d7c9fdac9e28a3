"""The entries of all functions, in the order of the chapters of the NIST DLMF."""

import sympy as sp

from asymptotix.functions.any_degree import HermiteH, LaguerreL, LegendreP
from asymptotix.functions.confluent import hyperu, pcfd
from asymptotix.functions.entry import Entry, RealDomain, Trait
from asymptotix.functions.struve import struveh, struvel

_ALL_REALS = RealDomain()
_POSITIVE = RealDomain(positive=lambda z: [z])
_ABOVE_ONE = RealDomain(positive=lambda z: [z - 1])
_BELOW_ONE = RealDomain(positive=lambda z: [1 - z])
_WITHIN_ONE = RealDomain(positive=lambda z: [1 - z, 1 + z])
_NOT_ZERO = RealDomain(singular=lambda z: [z])
_COSINE_NOT_ZERO = RealDomain(singular=lambda z: [sp.cos(z)])
_SINE_NOT_ZERO = RealDomain(singular=lambda z: [sp.sin(z)])

_MOST_ARGUMENTS = 50  # of min and max; a longer list is a mistake, and SymPy compares every pair

_PERIODIC, _WAVE, _CHIRP, _STEEP = Trait.PERIODIC, Trait.WAVE, Trait.CHIRP, Trait.STEEP
_KINK, _STAIRCASE, _ORDER = Trait.KINK, Trait.STAIRCASE, Trait.WITH_ORDER
_NO_ZERO, _ZERO_AT_ZERO, _WHOLE_ORDER = (
    Trait.NEVER_ZERO,
    Trait.ZERO_WITH_ARGUMENT,
    Trait.ENTIRE_AT_WHOLE_ORDER,
)

_PARAMETER = "Elliptic integrals take the parameter m = k^2, not the modulus k."
_FRESNEL = "The Fresnel integrals are those of sin(pi t^2/2) and cos(pi t^2/2)."

# fmt: off
_ENTRIES = [
    # Elementary functions
    Entry(sp.exp, "exp", latex=r"\exp", mpmath="exp", traits=_NO_ZERO | _STEEP),
    Entry(sp.log, "log ln", (1, 2), r"\ln", mpmath="log", domain=_POSITIVE, singular_points=(0,)),
    Entry(sp.sin, "sin", latex=r"\sin", mpmath="sin", domain=_ALL_REALS, traits=_PERIODIC | _WAVE),
    Entry(sp.cos, "cos", latex=r"\cos", mpmath="cos", domain=_ALL_REALS, traits=_PERIODIC | _WAVE),
    Entry(sp.tan, "tan", latex=r"\tan", mpmath="tan", domain=_COSINE_NOT_ZERO, traits=_PERIODIC),
    Entry(sp.cot, "cot", latex=r"\cot", mpmath="cot", domain=_SINE_NOT_ZERO, traits=_PERIODIC),
    Entry(sp.sec, "sec", latex=r"\sec", mpmath="sec", domain=_COSINE_NOT_ZERO, traits=_PERIODIC),
    Entry(sp.csc, "csc", latex=r"\csc", mpmath="csc", domain=_SINE_NOT_ZERO, traits=_PERIODIC),
    Entry(sp.sinc, "sinc", mpmath="sinc", domain=_ALL_REALS, traits=_WAVE,
          convention="sinc(x) is sin(x)/x, without a factor pi."),
    Entry(sp.sinh, "sinh", latex=r"\sinh", mpmath="sinh", domain=_ALL_REALS, traits=_ZERO_AT_ZERO | _STEEP),
    Entry(sp.cosh, "cosh", latex=r"\cosh", mpmath="cosh", domain=_ALL_REALS, traits=_NO_ZERO | _STEEP),
    Entry(sp.tanh, "tanh", latex=r"\tanh", mpmath="tanh", domain=_ALL_REALS, traits=_ZERO_AT_ZERO | _STEEP),
    Entry(sp.coth, "coth", latex=r"\coth", mpmath="coth", domain=_NOT_ZERO, traits=_STEEP),
    Entry(sp.sech, "sech", mpmath="sech", domain=_ALL_REALS, traits=_NO_ZERO | _STEEP),
    Entry(sp.csch, "csch", mpmath="csch", domain=_NOT_ZERO, traits=_STEEP),
    Entry(sp.asin, "asin arsin arcsin", latex=r"\arcsin", mpmath="asin", domain=_WITHIN_ONE,
          singular_points=(-1, 1), traits=_ZERO_AT_ZERO),
    Entry(sp.acos, "acos arcos arccos", latex=r"\arccos", mpmath="acos", domain=_WITHIN_ONE,
          singular_points=(-1, 1)),
    Entry(sp.atan, "atan artan arctan", latex=r"\arctan", mpmath="atan", domain=_ALL_REALS,
          traits=_ZERO_AT_ZERO),
    Entry(sp.acot, "acot arcot arccot", mpmath="acot", domain=_NOT_ZERO,
          convention="acot(x) is atan(1/x), which is negative for x < 0."),
    Entry(sp.asec, "asec arsec arcsec", mpmath="asec"),
    Entry(sp.acsc, "acsc arcsc arccsc", mpmath="acsc"),
    Entry(sp.atan2, "atan2 arctan2", (2, 2), mpmath="atan2",
          convention="atan2(y, x) is the angle of the point (x, y)."),
    Entry(sp.asinh, "asinh arsinh arcsinh", mpmath="asinh", domain=_ALL_REALS, traits=_ZERO_AT_ZERO),
    Entry(sp.acosh, "acosh arcosh arccosh", mpmath="acosh", domain=_ABOVE_ONE, singular_points=(1,)),
    Entry(sp.atanh, "atanh artanh arctanh", mpmath="atanh", domain=_WITHIN_ONE, singular_points=(-1, 1),
          traits=_ZERO_AT_ZERO),
    Entry(sp.acoth, "acoth arcoth arccoth", mpmath="acoth", domain=_ABOVE_ONE, singular_points=(-1, 1)),
    Entry(sp.asech, "asech arsech arcsech", mpmath="asech"),
    Entry(sp.acsch, "acsch arcsch arccsch", mpmath="acsch"),
    Entry(sp.LambertW, "LambertW productlog", (1, 2), domain=_POSITIVE, place=0),
    # Kinks and jumps
    Entry(sp.Abs, "abs fabs", traits=_KINK | _ZERO_AT_ZERO),
    Entry(sp.sign, "sign sgn", traits=_KINK),
    Entry(sp.Heaviside, "Heaviside heavisidetheta", (1, 2), traits=_KINK, place=0,
          convention="Heaviside(0) is 1/2, unless a second argument gives another value."),
    Entry(sp.Max, "max", (1, _MOST_ARGUMENTS), r"\max", traits=_KINK),
    Entry(sp.Min, "min", (1, _MOST_ARGUMENTS), r"\min", traits=_KINK),
    Entry(sp.Piecewise, traits=_KINK),
    Entry(sp.floor, "floor", traits=_STAIRCASE),
    Entry(sp.ceiling, "ceiling ceil", traits=_STAIRCASE),
    Entry(sp.frac, "frac", mpmath="frac", traits=_STAIRCASE,
          convention="frac(x) is x - floor(x), also for x < 0."),
    Entry(sp.Mod, "Mod", (2, 2), traits=_STAIRCASE, place=0),
    # Parts of a complex number
    Entry(sp.re, "re", mpmath="re", is_expanded=False),
    Entry(sp.im, "im", mpmath="im", is_expanded=False),
    Entry(sp.arg, "arg", mpmath="arg", is_expanded=False),
    Entry(sp.conjugate, mpmath="conj", is_expanded=False),
    # The gamma function and its relatives
    Entry(sp.gamma, "gamma", latex=r"\Gamma", mpmath="gamma", domain=_POSITIVE, singular_points=(0,),
          traits=_NO_ZERO),
    Entry(sp.loggamma, "loggamma lgamma gammaln lngamma", mpmath="loggamma", domain=_POSITIVE,
          singular_points=(0,)),
    Entry(sp.digamma, "digamma", mpmath="digamma", domain=_POSITIVE, singular_points=(0,)),
    Entry(sp.trigamma, "trigamma", domain=_POSITIVE, singular_points=(0,)),
    Entry(sp.polygamma, "polygamma psi", (1, 2), domain=_POSITIVE, singular_points=(0,), traits=_ORDER),
    Entry(sp.factorial, "factorial", mpmath="factorial"),
    Entry(sp.factorial2, "factorial2", mpmath="fac2", is_expanded=False),
    Entry(sp.binomial, "binomial binom", (2, 2), mpmath="binomial"),
    Entry(sp.RisingFactorial, "rf risingfactorial pochhammer", (2, 2), mpmath="rf"),
    Entry(sp.FallingFactorial, "ff fallingfactorial", (2, 2), mpmath="ff"),
    Entry(sp.beta, "beta", (2, 2), r"\operatorname{Beta}"),
    Entry(sp.catalan, "=catalan CatalanNumber"),
    Entry(sp.subfactorial, "subfactorial"),
    Entry(sp.fibonacci, "fibonacci"),
    Entry(sp.harmonic, "harmonic harmonicnumber", (1, 2), r"\operatorname{Harmonic}",
          domain=RealDomain(positive=lambda z: [z + 1]), place=0),
    Entry(sp.bernoulli, "bernoulli", is_expanded=False,
          convention="The Bernoulli number B_1 is +1/2."),
    # Exponential, logarithmic, sine and cosine integrals
    Entry(sp.Ei, "Ei expi expintegralei", mpmath="ei", domain=_NOT_ZERO, singular_points=(0,)),
    Entry(sp.expint, "expint expn expintegrale", (2, 2), letter="E", mpmath="expint", domain=_POSITIVE,
          singular_points=(0,), traits=_ORDER | _NO_ZERO | _STEEP),
    Entry(sp.li, "li logintegral", mpmath="li", convention="li(x) is the integral of 1/log(t) from 0, not from 2."),
    Entry(sp.Li, "=Li", convention="Li(x) is the integral of 1/log(t) from 2, not from 0."),
    Entry(sp.Si, "Si sinintegral", mpmath="si", domain=_ALL_REALS, traits=_WAVE),
    Entry(sp.Ci, "Ci cosintegral", mpmath="ci", domain=_POSITIVE, singular_points=(0,), traits=_WAVE),
    Entry(sp.Shi, "Shi sinhintegral", mpmath="shi", domain=_ALL_REALS),
    Entry(sp.Chi, "=Chi coshintegral", mpmath="chi", domain=_POSITIVE, singular_points=(0,)),
    # Error functions and Fresnel integrals
    Entry(sp.erf, "erf", mpmath="erf", domain=_ALL_REALS, traits=_ZERO_AT_ZERO | _STEEP),
    Entry(sp.erfc, "erfc", mpmath="erfc", domain=_ALL_REALS, traits=_NO_ZERO | _STEEP),
    Entry(sp.erfi, "erfi", mpmath="erfi", domain=_ALL_REALS, traits=_STEEP),
    Entry(sp.erfinv, "erfinv inverseerf", mpmath="erfinv", singular_points=(-1, 1)),
    Entry(sp.erfcinv, "erfcinv inverseerfc", singular_points=(0, 2)),
    Entry(sp.fresnels, "fresnels", mpmath="fresnels", domain=_ALL_REALS, traits=_CHIRP, convention=_FRESNEL),
    Entry(sp.fresnelc, "fresnelc", mpmath="fresnelc", domain=_ALL_REALS, traits=_CHIRP, convention=_FRESNEL),
    # Incomplete gamma functions
    Entry(sp.uppergamma, "uppergamma", (2, 2), r"\Gamma", mpmath="gammainc", domain=_POSITIVE,
          singular_points=(0,), traits=_ORDER | _STEEP),
    Entry(sp.lowergamma, "lowergamma", (2, 2), r"\gamma", domain=_POSITIVE, singular_points=(0,),
          traits=_ORDER | _STEEP),
    # Airy and Bessel functions
    Entry(sp.airyai, "airyai ai", latex=r"\operatorname{Ai}", mpmath="airyai", domain=_ALL_REALS,
          traits=_CHIRP | _STEEP),
    Entry(sp.airybi, "airybi bi", latex=r"\operatorname{Bi}", mpmath="airybi", domain=_ALL_REALS,
          traits=_CHIRP | _STEEP),
    Entry(sp.airyaiprime, "airyaiprime", domain=_ALL_REALS, traits=_CHIRP | _STEEP),
    Entry(sp.airybiprime, "airybiprime", domain=_ALL_REALS, traits=_CHIRP | _STEEP),
    Entry(sp.besselj, "besselj jv", (2, 2), letter="J", mpmath="besselj", domain=_POSITIVE,
          singular_points=(0,), traits=_ORDER | _WAVE | _WHOLE_ORDER),
    Entry(sp.bessely, "bessely yv", (2, 2), letter="Y", mpmath="bessely", domain=_POSITIVE,
          singular_points=(0,), traits=_ORDER | _WAVE),
    Entry(sp.besseli, "besseli iv", (2, 2), letter="I", mpmath="besseli", domain=_POSITIVE,
          singular_points=(0,), traits=_ORDER | _ZERO_AT_ZERO | _STEEP | _WHOLE_ORDER),
    Entry(sp.besselk, "besselk kv", (2, 2), letter="K", mpmath="besselk", domain=_POSITIVE,
          singular_points=(0,), traits=_ORDER | _NO_ZERO | _STEEP),
    Entry(sp.jn, "jn sphericalbesselj", (2, 2), domain=_ALL_REALS, traits=_ORDER | _WAVE,
          convention="jn is the spherical Bessel function, not J_n."),
    Entry(sp.yn, "yn sphericalbessely", (2, 2), domain=_POSITIVE, singular_points=(0,), traits=_ORDER | _WAVE,
          convention="yn is the spherical Bessel function, not Y_n."),
    Entry(sp.hankel1, counts=(2, 2), mpmath="hankel1", traits=_ORDER, is_expanded=False),
    Entry(sp.hankel2, counts=(2, 2), mpmath="hankel2", traits=_ORDER, is_expanded=False),
    Entry(struveh, "struveh", (2, 2), r"\operatorname{StruveH}", mpmath="struveh", singular_points=(0,),
          traits=_ORDER | _WAVE),
    Entry(struvel, "struvel", (2, 2), r"\operatorname{StruveL}", mpmath="struvel", singular_points=(0,),
          traits=_ORDER | _STEEP),
    # Hypergeometric functions and orthogonal polynomials
    Entry(sp.hyper, "hyper hypergeometricpfq", (3, 3)),
    Entry(hyperu, "hyperu HypergeometricU KummerU TricomiU =U", (3, 3), "U", mpmath="hyperu", domain=_POSITIVE,
          singular_points=(0,), traits=_ORDER),
    Entry(pcfd, "pcfd ParabolicCylinderD", (2, 2), r"\operatorname{ParabolicCylinderD}", mpmath="pcfd",
          traits=_ORDER | _STEEP),
    Entry(sp.legendre, counts=(2, 2), mpmath="legendre", singular_points=(-1,), traits=_ORDER | _WHOLE_ORDER),
    Entry(sp.hermite, counts=(2, 2), mpmath="hermite", traits=_ORDER),
    Entry(sp.laguerre, counts=(2, 2), traits=_ORDER),
    Entry(sp.assoc_laguerre, counts=(3, 3), traits=_ORDER),
    Entry(LegendreP, "LegendreP legendre", (2, 2), mpmath="legendre",
          singular_points=(-1,), traits=_ORDER | _WHOLE_ORDER),
    Entry(HermiteH, "HermiteH hermite", (2, 2), mpmath="hermite", traits=_ORDER,
          convention="The Hermite polynomials are the physicists', with the weight exp(-x^2)."),
    Entry(LaguerreL, "LaguerreL laguerre assoc_laguerre", (2, 3), traits=_ORDER),
    # Elliptic integrals
    Entry(sp.elliptic_k, "elliptic_k ellipk", latex=r"\operatorname{EllipticK}", mpmath="ellipk",
          domain=_BELOW_ONE, singular_points=(1,), traits=_NO_ZERO, convention=_PARAMETER),
    Entry(sp.elliptic_e, "elliptic_e ellipe", (1, 2), r"\operatorname{EllipticE}", mpmath="ellipe",
          domain=_BELOW_ONE, singular_points=(1,), convention=_PARAMETER),
    Entry(sp.elliptic_f, "elliptic_f ellipf", (2, 2), r"\operatorname{EllipticF}", mpmath="ellipf",
          convention=_PARAMETER),
    Entry(sp.elliptic_pi, "elliptic_pi ellippi", (2, 3), r"\operatorname{EllipticPi}", mpmath="ellippi",
          convention=_PARAMETER),
    # The zeta function and its relatives
    Entry(sp.zeta, "zeta hurwitzzeta", (1, 2), r"\zeta", mpmath="zeta", domain=_ABOVE_ONE, singular_points=(1,),
          place=0),
    Entry(sp.dirichlet_eta, mpmath="altzeta"),
    Entry(sp.stieltjes, "stieltjes stieltjesgamma", mpmath="stieltjes", is_expanded=False),
    Entry(sp.polylog, "polylog", (2, 2), letter="Li", mpmath="polylog", domain=_BELOW_ONE, singular_points=(1,),
          traits=_ORDER, convention="polylog(s, z) is the sum of z^k/k^s, and dilog(z) is polylog(2, z)."),
    Entry(sp.lerchphi, counts=(3, 3), mpmath="lerchphi", is_expanded=False),
]
# fmt: on

CATALOGUE: dict[type, Entry] = {entry.head: entry for entry in _ENTRIES}

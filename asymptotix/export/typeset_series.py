"""A whole series in LaTeX: the largest term first, an order in one bracket, a block behind its factor."""

from flint import fmpq

from asymptotix.export.arrange import ONE, Product, arranged, factored, shared, without
from asymptotix.export.breaking import WIDEST_PIECE, width
from asymptotix.export.plain import leading
from asymptotix.export.typeset import Typesetter, bracket, juxtaposed, signed
from asymptotix.series.layout import Block, Layout, Polynomial, Term


class SeriesTypesetter(Typesetter):
    def series(self, layout: Layout) -> str:
        return leading(" ".join(filter(None, map(self._block, layout.blocks))) or "+ 0")

    def _block(self, block: Block) -> str:
        outside, inside = factored(block)
        terms = [self._order(order) for order in inside.orders if order]
        if inside.remainder is not None:
            terms.append("+ O" + bracket(self.magnitude(inside.remainder, whole=True)))
        if outside is None:
            return " ".join(terms)
        factor = self.magnitude(outside.factors + outside.monomial, outside.rational, whole=True)
        return signed(outside.rational, juxtaposed([factor, rf"\left[{leading(' '.join(terms))}\right]"]))

    def _order(self, terms: tuple[Term, ...]) -> str:
        """The terms of one order, in a bracket behind the factors that they share."""
        if len(terms) == 1:
            return self.term(terms[0])
        products = [arranged(term) for term in terms]
        in_factors, in_monomial = shared(p.factors for p in products), shared(p.monomial for p in products)
        first = products[0].rational
        sign = -ONE if all(p.rational < 0 for p in products) else ONE
        number = first if all(abs(p.rational) == abs(first) for p in products) else sign
        inside = " ".join(
            self._product(
                p._replace(
                    rational=p.rational / number,
                    factors=without(p.factors, in_factors),
                    monomial=without(p.monomial, in_monomial),
                )
            )
            for p in products
        )
        outside = self.magnitude(in_factors + in_monomial, number, whole=True)
        opening, closing = "[]" if any(p.above for p in products) else "()"
        return signed(
            number,
            juxtaposed([outside * (outside != "1"), rf"\left{opening}{leading(inside)}\right{closing}"]),
        )

    def term(self, term: Term) -> str:
        """A term with its sign in front."""
        return self._product(arranged(term))

    def _product(self, product: Product) -> str:
        rational, factors = product.rational, product.factors + product.monomial
        if not (product.above or product.below):
            return signed(rational, self.magnitude(factors, rational))
        if abs(rational) == 1 and not factors and not product.below:
            return self._terms(product.above, rational)
        above, below = (leading(self._terms(p)) if p else "" for p in (product.above, product.below))
        return signed(rational, self._compact(product, above, below) or self._spread(product, above, below))

    def _compact(self, product: Product, above: str, below: str) -> str | None:
        """As one fraction, or as a bracket before the monomial, if that is short enough."""
        top, bottom, tail = self.sides(product.factors + product.monomial, product.rational)
        numerator, denominator = _beside(top, above), _beside(bottom, below)
        if max(width(numerator), width(denominator)) > WIDEST_PIECE:
            return None
        if not denominator:
            before, _, late = self.sides(product.factors, product.rational)
            after, _, last = self.sides(product.monomial)
            return juxtaposed([*before, *late, bracket(above), *after, *last])
        if r"\frac" in above and not below:
            return None
        return juxtaposed([rf"\frac{{{numerator or 1}}}{{{denominator}}}", *tail])

    def _spread(self, product: Product, above: str, below: str) -> str:
        """The monomial first, then brackets that may run over many lines."""
        front = self.magnitude(product.factors + product.monomial, product.rational, whole=True)
        text = juxtaposed([front * (front != "1"), bracket(above)]) if above else front
        return f"{text} / {bracket(below)}" if below else text

    def _terms(self, polynomial: Polynomial, sign: fmpq = ONE) -> str:
        return " ".join(signed(c * sign, self.magnitude(factors, c)) for c, factors in polynomial)


def _beside(factors: list[str], polynomial: str) -> str:
    """One side of a fraction bar. Logarithms come last, where they cannot seem to apply to the bracket."""
    parts = sorted([*factors, polynomial and bracket(polynomial)], key=lambda part: part.startswith(r"\ln"))
    return juxtaposed(parts) if factors else polynomial

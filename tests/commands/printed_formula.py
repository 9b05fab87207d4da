"""Evaluates a formula as `cure explain` prints it: a space multiplies, and ^ raises to a power."""
import math
import re

TOKEN = re.compile(r"\s*(\d+\.?\d*(?:e[-+]?\d+)?|[A-Za-z][\w.]*(?:\[(?:[^][]|\[[^]]*\])*\])?|\S)")
FUNCTIONS = {"exp": math.exp, "log": math.log, "Gamma": math.gamma}


class Reader:
    def __init__(self, text, names):
        self.tokens = TOKEN.findall(text) + [""]
        self.names = {**FUNCTIONS, **names}

    def take(self, token):
        return self.tokens[0] == token and self.tokens.pop(0) == token

    def sum(self):
        total = -self.product() if self.take("-") else self.product()
        while self.tokens[0] in ("+", "-"):
            total += self.product() if self.tokens.pop(0) == "+" else -self.product()
        return total

    def product(self):
        value = self.power()
        while self.tokens[0] not in ("+", "-", ")", ""):
            value = value / self.power() if self.take("/") else value * self.power()
        return value

    def power(self):
        base = self.atom()
        return base ** self.atom() if self.take("^") else base

    def atom(self):
        token = self.tokens.pop(0)
        if token == "(":
            value = self.sum()
            assert self.take(")"), self.tokens
            return value
        value = float(token) if token[0].isdigit() else self.names[token]
        return value(self.atom()) if callable(value) else value


def evaluate(text, names):
    text, _, shortened = text.partition("where s =")
    reader = Reader(text, {**names, "s": evaluate(shortened, names)} if shortened else names)
    value = reader.sum()
    assert reader.tokens == [""], reader.tokens
    return value

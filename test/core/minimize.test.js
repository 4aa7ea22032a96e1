const { minimize } = require('../../dist');

const bowl = ([a, b]) => (a - 3) ** 2 + (b + 1) ** 2;

test.each([
  ['none of the gradient', bowl, /gradientOut\[0\] at 0/],
  ['part of it', (x, gradient) => ((gradient[0] = 2 * (x[0] - 3)), bowl(x)), /gradientOut\[1\] at 0/],
])('an oracle that writes %s is refused', (_, oracle, message) => {
  expect(() => minimize(oracle, [0, 0])).toThrow(message);
});

test('a gradient that is truly 0 is accepted, at the start or for an unused variable', () => {
  const oracle = ([a], gradient) => ((gradient[0] = 2 * (a - 3)), (a - 3) ** 2);
  for (const start of [3, 0]) {
    const { status, x } = minimize(oracle, [start, 7]);
    expect([status, ...x]).toEqual(['optimal', expect.closeTo(3, 6), 7]);
  }
});

describe.each([Infinity, NaN])('a function that is %s outside its domain', (outside) => {
  const entropy = (slopes) => (x, gradient) => {
    if (x.some((value) => value <= 0)) return outside;
    x.forEach((value, k) => (gradient[k] = Math.log(value) + 1 + slopes[k]));
    return x.reduce((sum, value, k) => sum + value * (Math.log(value) + slopes[k]), 0);
  };

  test('is minimised if the edge can be stepped back from', () => {
    const { status, value } = minimize(entropy([0, 0.5]), [1, 1], { h0: 10 });
    expect([status, value]).toEqual(['optimal', expect.closeTo(-Math.exp(-1) - Math.exp(-1.5), 9)]);
  });

  test('is named if the search is held there', () => {
    expect(minimize(entropy([0, 8, 16]), [1, 1, 1])).toMatchObject({
      status: 'stalled',
      message: expect.stringMatching(/edge of the function's domain/),
    });
  });
});

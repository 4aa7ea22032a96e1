% The r-algorithm on the dual as the paper runs it, at q1 = 0.9. Usage: octave-cli ralg.m FOLDER N M
crash_dumps_octave_core(false); % Or a run that is stopped leaves its variables in the current folder.

function values = numbers(folder, name, shape)
  file = fopen([folder "/" name]);
  values = fread(file, shape, "double");
  fclose(file);
end

function g = dualGradient(A, b, c, u)
  g = A * exp(c + A' * u - 1) - b;
end

args = argv();
[folder, n, m] = deal(args{1}, str2double(args{2}), str2double(args{3}));
[A, b, c] = deal(numbers(folder, "A", [m, n]), numbers(folder, "b", m), numbers(folder, "c", n));
[alpha, h, q1, q2, nh, epsx] = deal(2, 1, 0.9, 1.1, 3, 1e-7);

tic;
[B, u] = deal(eye(m), zeros(m, 1));
g = dualGradient(A, b, c, u);
for iteration = 1:5000
  transformed = B' * g;
  d = B * (transformed / norm(transformed));
  [steps, travelled] = deal(0, 0);
  do
    u -= h * d;
    travelled += h * norm(d);
    next = dualGradient(A, b, c, u);
    steps += 1;
    if mod(steps, nh) == 0, h *= q2; end
  until d' * next <= 0 || steps == 500
  if steps == 1, h *= q1; end
  if travelled < epsx, break; end
  xi = B' * (next - g);
  xi /= norm(xi);
  B += ((1 / alpha - 1) * (B * xi)) * xi';
  g = next;
end
printf("%.6f\n", toc);

file = fopen([folder "/answer"], "w");
fwrite(file, u, "double");
fclose(file);

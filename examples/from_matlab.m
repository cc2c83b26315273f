% Encode, decode and simulate with stbc, from MATLAB or Octave. The command stbc must be on the path.
% It writes its files into the current folder. This was run in Octave. MATLAB itself was not tried.
if exist('OCTAVE_VERSION', 'builtin'), pkg load communications, end
stbc = @(text) assert(system(['stbc ' text]) == 0, 'stbc failed');

% qammod labels its points in another way than stbc does. So we give stbc the points, in the order of
% their labels. The first bit of a label is its most significant one.
points = qammod((0:15).', 16);
points = points / sqrt(mean(abs(points) .^ 2));
save('points.mat', 'points', '-v7');
link = 'golden --constellation points.mat';

% Encode. X is antennas by slots by codewords.
N = 1000;
bits = randi([0 1], 16 * N, 1);
save('bits.mat', 'bits', '-v7');
stbc(['encode ' link ' --bits bits.mat --out sent.mat']);
X = load('sent.mat').X;

% The same from the code's matrices, which multiply Re s0, Im s0, Re s1 and so on.
stbc('export golden --out golden.mat');
A = load('golden.mat').dispersion;
s = points(1 + [8 4 2 1] * reshape(bits, 4, [])).';
mine = reshape(A, 4, 8) * reshape([real(s); imag(s)], 8, N);
assert(max(abs(mine(:) - X(:))) < 1e-9);

% Send each codeword through its own channel, which is receive by transmit antennas.
noise_var = 2 / 10 ^ (20 / 10);  % 20 dB, because each of the 2 antennas sends unit power
H = complex(randn(2, 2, N), randn(2, 2, N)) / sqrt(2);
Y = complex(randn(2, 2, N), randn(2, 2, N)) * sqrt(noise_var / 2);
for n = 1:N
    Y(:, :, n) = Y(:, :, n) + H(:, :, n) * X(:, :, n);
end
save('heard.mat', 'Y', 'H', '-v7');

% Decode.
stbc(['decode ' link ' --received heard.mat:Y --channel heard.mat:H --out decoded.mat']);
decoded = load('decoded.mat').bits;
fprintf('Codeword error rate at 20 dB: %.3f\n', mean(any(reshape(decoded(:) ~= bits, 16, N))));

% Simulate a curve, and read two of its columns. Names may hold commas, so they are in quotes.
stbc(['simulate ' link ' --snr 14:3:23 --out curve.csv']);
file = fopen('curve.csv');
titles = strsplit(fgetl(file), ',');
columns = textscan(file, repmat('%q', 1, numel(titles)), 'Delimiter', ',');
fclose(file);
column = @(title) str2double(columns{strcmp(titles, title)});
disp([column('snr_db'), column('cer')]);  % to draw them: semilogy(column('snr_db'), column('cer'))

% from the design script
SOS = [1 2 1 1 -1.25 0.5; ...
       1 -0.5 1 1 -1.5 0.875];
G = [1/8; 1/8; 1];

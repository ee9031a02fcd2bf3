/* Arithmetic: fixed, s16,15 (which is wrong: the rows are scaled by 8192) */
#define MWSPT_NSEC 5
const int NL[MWSPT_NSEC] = { 1,3,1,3,1 };
const int16_T LP_TOP[MWSPT_NSEC][3] = {
  { 1024, 0, 0 }, /* gain */
  { 8192, 16384, 8192 },
  { 1024, 0, 0 },
  { 8192, -4096, 8192 },
  { 8192, 0, 0 }
};
const int DL[MWSPT_NSEC] = { 1,3,1,3,1 };
const int16_T LP_BOTTOM[MWSPT_NSEC][3] = {
  { 8192, 0, 0 },
  { 8192, -10240, 4096 },
  { 8192, 0, 0 },
  { 8192, -12288, 7168 },
  { 8192, 0, 0 }
};

#define DMVAD_FLOAT 1

#include "unmix/cloud.c"
#include "unmix/clustering.c"
#include "unmix/decision.c"
#include "unmix/features.c"
#include "unmix/kernels.c"
#include "unmix/mnica.c"
#include "unmix/sequential.c"
#include "unmix/subspace.c"

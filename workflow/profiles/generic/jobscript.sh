#!/bin/sh
# properties = {properties}

# Outlive the signal with which a scheduler ends a job, so that the failure is reported and the job retried.
trap : INT TERM XCPU USR1 USR2
{exec_job}

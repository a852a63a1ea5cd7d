"""Published methods beside the fetal pipeline: separation, wave segmentation, denoising."""

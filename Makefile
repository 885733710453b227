# Runs the examples, redoing only the stages whose files have changed. `make -j` runs several side by side.
# In the source checkout, bsp is installed first. In a directory from `bsp init`, it must be on the PATH.

.DEFAULT_GOAL := demo
.DELETE_ON_ERROR:
.PHONY: demo examples hake_spict bluefin witch leaf triggerfish recruit life_history many

-include checkout.mk
BSP ?= bsp

SEEDS := data/sam210.dat
METHODS := 1 2 3 4 5 6 7 8 9 10
WITCH := g4 accepted k_cv100 k_cv1000 r_cv120 wide_start
TRIGGERFISH := r_wide r_medium r_narrow

demo: $(INSTALLED)
	$(BSP) run data/swo/input20a.txt

examples: swordfish north shark bluefin hake hake_spict witch leaf triggerfish recruit life_history many

$(SEEDS): | $(INSTALLED)
	$(BSP) genran

# $(call fit,LABEL,RUN FILE,DATA FILES)
define fit
output/param$1.out: $2 $3 techinputs.txt | $(INSTALLED)
	$$(BSP) mode $2
output/cov$1.out: output/param$1.out
	$$(BSP) hessian $2
endef

# $(call advice,TARGET,LABEL,SUFFIX,RUN FILE,SAMPLER,FILES THAT THE SAMPLER READS)
define advice
.PHONY: $1
$1: output/hist$2.csv decis/dec1$2$3.csv
output/sim$2.bio: $4 $6 | $(INSTALLED)
	$$(BSP) $5 $4
output/hist$2.csv: output/sim$2.bio
	$$(BSP) hist $4
output/spec$2.out: output/sim$2.bio
	$$(BSP) subsample $4
decis/dec1$2$3.csv: output/spec$2.out
	$$(BSP) project $4
endef

# $(call legacy,TARGET,LABEL,SUFFIX,INPUTS FILE,DATA FILES)
define legacy
$(call fit,$2,$4,$5)
$(call advice,$1,$2,$3,$4,sir,output/cov$2.out $(SEEDS))
endef

data_of = $1_catch.csv $1_cpue.csv $(wildcard $1_start*.out)

$(eval $(call legacy,swordfish,20a,p,data/swo/input20a.txt,$(wildcard data/swo/*20a*.dat data/swo/*20a*.out)))
$(eval $(call legacy,north,simulated_north,1,data/swo/input_simulated_north.txt,$(call data_of,data/swo/simulated_north)))
$(eval $(call legacy,shark,simulated_shark,1,data/sew98/input_simulated_shark.txt,$(call data_of,data/sew98/simulated_shark)))
$(eval $(call advice,hake,hake,,data/hake/hake.toml,grid,data/hake/hake.csv))

hake_spict: output/laplacehake_spict.json
output/laplacehake_spict.json: data/hake/hake_spict.toml data/hake/hake.csv | $(INSTALLED)
	$(BSP) mode $<

bluefin: $(METHODS:%=output/paramsimulated_bluefin%.out)
$(foreach m,$(METHODS),$(eval $(call fit,simulated_bluefin$m,data/bft/input_simulated_bluefin$m.txt,$(call data_of,data/bft/simulated_bluefin))))

# $(call state_space,FOLDER,LABEL)
state_space = $(eval $(call advice,$2,$2,,data/$1/$2.toml,mcmc,data/$1/$1.csv $(SEEDS)))
witch: $(WITCH)
triggerfish: $(TRIGGERFISH)
$(foreach label,$(WITCH),$(call state_space,witch,$(label)))
$(foreach label,$(TRIGGERFISH),$(call state_space,triggerfish,$(label)))

# The witch flounder under NAFO's leaf: next year's advice, the report, and a closed-loop test.
$(eval $(call advice,leaf,leaf,,data/witch/leaf.toml,mcmc,data/witch/witch.csv $(SEEDS)))
leaf: output/reportleaf.html output/mseleaf.csv
output/reportleaf.html: output/histleaf.csv decis/dec1leaf.csv
	$(BSP) report data/witch/leaf.toml
output/mseleaf.csv: output/specleaf.out
	$(BSP) mse data/witch/leaf.toml

many: output/batchmany.csv
output/batchmany.csv: $(wildcard data/many/*.csv) data/many/many.toml $(SEEDS) | $(INSTALLED)
	$(BSP) batch data/many/many.toml --settings data/many/settings.csv

life_history: output/r_prior_snapper.json output/r_prior_shark.json
output/r_prior_shark.json: data/life_history/shark.csv
output/r_prior_%.json: data/life_history/%.toml | $(INSTALLED)
	$(BSP) prior data/life_history/$*.toml

recruit: output/recruit_simulated_salmon.json
output/recruit_simulated_salmon.json: data/recruit/simulated_salmon.csv data/recruit/priors.toml | $(INSTALLED)
	$(BSP) recruit $< --error lognormal --priors data/recruit/priors.toml

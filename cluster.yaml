# A Ray cluster on AWS for clique-sweep: a small head that only drives, and spot workers that come and go.
# It passes Ray's validator, but has not been launched on a real account. See docs/clusters.md.
#
# Ray opens SSH to the world in any security group that it makes. So make one yourself, with the range
# that you connect from in place of YOUR_CIDR (such as 203.0.113.7/32):
#
#   export AWS_DEFAULT_REGION=us-west-2
#   group=$(aws ec2 create-security-group --group-name clique-sweep --description "clique-sweep" \
#             --query GroupId --output text)
#   aws ec2 authorize-security-group-ingress --group-id $group --protocol tcp --port 22 --cidr YOUR_CIDR
#   aws ec2 authorize-security-group-ingress --group-id $group --protocol all --source-group $group
#
# Spot workers need the account's service-linked role, which the head may not create. Without it every
# launch fails, and the head waits. Once for each account ("has been taken" means that it is there):
#
#   aws iam create-service-linked-role --aws-service-name spot.amazonaws.com
#
# Then fill in the two values that start with REPLACE, and run `ray up cluster.yaml` in this folder.

cluster_name: clique-sweep
# `ray up` copies ~/.ray/auth_token from this machine to every node, and makes it first if need be.
auth_mode: token
max_workers: 20
idle_timeout_minutes: 5
upscaling_speed: 4

provider:
  type: aws
  region: us-west-2
  # A stopped spot instance cannot be started again.
  cache_stopped_nodes: false

auth:
  ssh_user: ubuntu

head_node_type: head

available_node_types:
  head:
    # With no CPU to offer, it runs the driver and no trials.
    resources: { CPU: 0 }
    # Ray gives the head a role with full access to EC2 and S3. Workers touch no files, and get none.
    # A profile of your own replaces that role, so besides your bucket it must let the head launch, tag
    # and end instances. These commands make such a one. Then uncomment IamInstanceProfile.
    #
    #   aws iam create-role --role-name clique-sweep --assume-role-policy-document '{"Version": "2012-10-17",
    #     "Statement": [{"Effect": "Allow", "Action": "sts:AssumeRole",
    #                    "Principal": {"Service": "ec2.amazonaws.com"}}]}'
    #   aws iam put-role-policy --role-name clique-sweep --policy-name head \
    #     --policy-document "$(sed s/YOUR_BUCKET/my-bucket/g deploy/aws-head-policy.json)"
    #   aws iam create-instance-profile --instance-profile-name clique-sweep
    #   aws iam add-role-to-instance-profile --instance-profile-name clique-sweep --role-name clique-sweep
    node_config:
      # IamInstanceProfile: { Name: clique-sweep }
      InstanceType: m6i.xlarge
      # Ubuntu 24.04 for amd64, in the region above. This prints its id:
      #   aws ssm get-parameter --query Parameter.Value --output text \
      #     --name /aws/service/canonical/ubuntu/server/24.04/stable/current/amd64/hvm/ebs-gp3/ami-id
      ImageId: &image REPLACE-WITH-AN-UBUNTU-AMI-ID
      SecurityGroupIds: &groups [REPLACE-WITH-YOUR-SECURITY-GROUP-ID]
      BlockDeviceMappings: &disk
        - DeviceName: /dev/sda1
          Ebs: { VolumeSize: 40, VolumeType: gp3, Encrypted: true }

  worker:
    min_workers: 0
    max_workers: 20
    # The launcher fills in cores and memory from the instance type.
    resources: {}
    node_config:
      # Each vCPU of this family is a whole core, which is what dense linear algebra needs.
      InstanceType: m7a.4xlarge
      InstanceMarketOptions: { MarketType: spot }
      ImageId: *image
      SecurityGroupIds: *groups
      BlockDeviceMappings: *disk

file_mounts:
  ~/clique-sweep/sweep: ./sweep
  ~/clique-sweep/pyproject.toml: ./pyproject.toml
  ~/clique-sweep/constraints.txt: ./constraints.txt
  ~/clique-sweep/README.md: ./README.md
  ~/clique-sweep/LICENSE: ./LICENSE
rsync_exclude: ["**/__pycache__"]

# Every node needs the same Ray, and the same Python down to the patch.
setup_commands:
  - test -x ~/.local/bin/uv || curl -LsSf https://astral.sh/uv/0.8.22/install.sh | sh
  - test -x ~/venv/bin/python || ~/.local/bin/uv venv --python 3.11.13 ~/venv
  - >-
    ~/.local/bin/uv pip install --python ~/venv/bin/python --constraint ~/clique-sweep/constraints.txt
    --reinstall-package clique-sweep ~/clique-sweep "ray[default]==2.61.0" boto3
  - grep -q venv/bin ~/.bashrc || echo 'export PATH="$HOME/venv/bin:$PATH"' >> ~/.bashrc
head_setup_commands: []
worker_setup_commands: []

head_start_ray_commands:
  - ray stop
  - >-
    ulimit -n 65536; ray start --head --port=6379 --object-manager-port=8076 --num-cpus=0
    --dashboard-host=127.0.0.1 --disable-usage-stats --autoscaling-config=~/ray_bootstrap_config.yaml

worker_start_ray_commands:
  - ray stop
  - ulimit -n 65536; ray start --address=$RAY_HEAD_IP:6379 --object-manager-port=8076 --disable-usage-stats
